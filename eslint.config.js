import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

// A folder imports only from those after it. datasets/ knows none of the others.
const LAYERS = ['scripts', 'engine', 'checker', 'algorithms', 'io'];

const forbid = (folder, others) => ({
  files: [`${folder}/**/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${others.join('|')})/`,
            message: `${folder}/ may not import from ${others.join(', ')}: see docs/contributing.md.`,
          },
        ],
      },
    ],
  },
});

export default typescript.config(
  { ignores: ['dist', '**/*.host.ts'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  // AssemblyScript reads 64-bit literals exactly.
  { files: ['**/kernels/*.ts'], rules: { 'no-loss-of-precision': 'off' } },
  {
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_$', ignoreRestSiblings: true },
      ],
    },
  },
  {
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'Identifier[name=setFlagsFromString]',
          message:
            'Node promises nothing for a flag set after its start, and it would hold for a host program too.',
        },
      ],
    },
  },
  ...LAYERS.slice(1).map((folder, i) => forbid(folder, LAYERS.slice(0, i + 1))),
  forbid('datasets', LAYERS),
);
