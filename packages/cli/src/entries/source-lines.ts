export * from '@nexscope/system/source-lines';
