const shared = {
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
  // A dynamic import names the compiled file.
  moduleNameMapper: { '^((?:\\.\\./)+(?:lib|services|cli)/.*)\\.js$': '$1' },
  modulePathIgnorePatterns: ['<rootDir>/dist'],
};

module.exports = {
  testTimeout: 60_000,
  reporters: ['default', '<rootDir>/test/support/left-out-reporter.js'],
  projects: [
    { ...shared, displayName: 'unit', testMatch: ['<rootDir>/{lib,services,cli,client}/**/*.test.ts'] },
    { ...shared, displayName: 'cluster', testMatch: ['<rootDir>/test/{chaos,cluster,sql,sim}/**/*.test.ts'] },
    { ...shared, displayName: 'clients', testMatch: ['<rootDir>/test/clients/**/*.test.ts'] },
  ],
};
