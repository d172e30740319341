export * from './expr';
