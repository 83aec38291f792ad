export * from '@nexscope/setup/update/run';
