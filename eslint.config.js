import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';
import { importRule } from './.ci/import-rule.js';

export default defineConfig(
  { ignores: ['dist/', 'coverage/'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    plugins: { project: { rules: { imports: importRule } } },
    rules: {
      'project/imports': 'error',
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      // One dialect: `private x` rather than `#x`, and MAX_ and MIN_ for limits.
      'no-restricted-syntax': [
        'error',
        { selector: 'PrivateIdentifier', message: 'Write `private x`.' },
        { selector: 'Identifier[name=/^(MOST|LEAST)_/]', message: 'Write MAX_ or MIN_.' },
      ],
      // Serial protocols and terminals are made of control characters.
      'no-control-regex': 'off',
    },
  },
  { files: ['**/*.js', '**/*.mjs'], languageOptions: { globals: globals.node } },
  {
    files: ['{shared,device,host}/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: {
      parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname },
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // The enums name offsets and codes on the wire, which arrive as plain numbers.
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
      // It cannot tell a callback in an options object from a method.
      '@typescript-eslint/unbound-method': 'off',
    },
  },
  {
    files: ['device/**'],
    rules: {
      // Espruino's own modules are loaded on the board.
      '@typescript-eslint/no-require-imports': ['error', { allow: ['^(Flash|Storage|crypto)$'] }],
      // A template is parsed anew each time that it runs, so text is joined with +.
      '@typescript-eslint/restrict-plus-operands': 'off',
    },
  },
  {
    rules: {
      '@typescript-eslint/no-duplicate-enum-values': 'off',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
);
