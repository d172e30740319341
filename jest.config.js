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
    {
      ...shared,
      displayName: 'cluster',
      testMatch: ['<rootDir>/test/{backup,chaos,client,cluster,sql,sim}/**/*.test.ts'],
    },
    { ...shared, displayName: 'clients', testMatch: ['<rootDir>/test/clients/**/*.test.ts'] },
    { ...shared, displayName: 'package', testMatch: ['<rootDir>/test/package/**/*.test.ts'] },
    {
      displayName: 'examples',
      testMatch: ['<rootDir>/examples/*/*.test.js', '<rootDir>/test/examples/**/*.test.ts'],
      transform: shared.transform,
      // The example gets the built package, untransformed, as an application's jest would.
      moduleNameMapper: { '^tidemark$': '<rootDir>/dist/client/index.js' },
    },
    { ...shared, displayName: 'deploy', testMatch: ['<rootDir>/test/deploy/**/*.test.ts'] },
  ],
};
