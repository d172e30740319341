import js from '@eslint/js';
import tseslint from 'typescript-eslint';

const SERVICES = ['proxy', 'partition', 'gts', 'aggregator'];

const forbidImports = (regex, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] });

const servicesStayApart = SERVICES.map((service) => ({
  files: [`services/${service}/**/*.ts`],
  rules: forbidImports(
    `^(\\.\\./)+(services/)?(${SERVICES.filter((other) => other !== service).join('|')})(/|$)`,
    'Services never import each other. Move what they share to lib/.',
  ),
}));

const viaRuntime = 'Take time and randomness from lib/runtime, or the simulator cannot replay a run.';

export default tseslint.config(
  { ignores: ['dist', 'lib/gen', 'coverage', '.tidemark', 'test/clients'] },
  js.configs.recommended,
  {
    files: ['**/*.ts'],
    ignores: ['**/*.test.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  { files: ['**/*.test.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['**/*.{js,mjs,cjs}'],
    languageOptions: { globals: { module: 'writable', require: 'readonly', process: 'readonly', console: 'readonly' } },
  },
  ...servicesStayApart,
  { files: ['lib/**/*.ts'], rules: forbidImports('^(\\.\\./)+(services|cli|client)/', 'lib/ depends on no service.') },
  {
    files: ['{lib,services}/**/*.ts'],
    ignores: ['lib/runtime/node/**', '**/*.test.ts'],
    rules: {
      'no-restricted-globals': [
        'error',
        ...['setTimeout', 'setInterval', 'setImmediate', 'performance'].map((name) => ({ name, message: viaRuntime })),
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: viaRuntime },
        { object: 'Math', property: 'random', message: viaRuntime },
      ],
    },
  },
);
