export * from '@nexscope/team/commands';
