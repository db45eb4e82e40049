import plugin from '@pipeloom/eslint-plugin';
import { HEADER, javascript, pipeline, typescript } from './support/linting.js';

const rule = plugin.rules['pipe-kind'];
const A = 'static a = processPipe(() => {});';
const B = 'static b = inputPipe(() => {});';
const BASE = pipeline(`static pipeline = ['a']; ${A}`);
const fails = (code, ...ids) => ({ code, errors: ids.map((messageId) => ({ messageId })) });

const IMPORTS = [
  ["import { BasePipeline as Base, processPipe as pure } from '@pipeloom/class-pipeline';", 'Base', 'pure'],
  ["import * as p from 'pipeloom/class-pipeline';", 'p.BasePipeline', 'p.processPipe'],
  [
    "const { BasePipeline, processPipe: pure } = require('@pipeloom/class-pipeline');",
    'BasePipeline',
    'pure',
  ],
  ["const p = require('pipeloom/class-pipeline'), pure = p.processPipe;", 'p.BasePipeline', 'pure'],
  ["const p = await import('@pipeloom/class-pipeline');", 'p.BasePipeline', "p['processPipe']"],
];
const imported = (list) =>
  IMPORTS.map(
    ([head, base, mark]) =>
      `${head} class X extends ${base} { static pipeline = ${list}; static a = ${mark}(f); }`,
  );

javascript.run('pipe-kind', rule, {
  valid: [
    BASE,
    ...imported("['a']"),
    'class Other { static pipeline = ["a"]; }',
    'import { BasePipeline } from "other"; class Other extends BasePipeline { static pipeline = ["a"]; }',
    pipeline(`static pipeline = ['a']; ${A} static helper() {} static initialArguments = {};`),
    pipeline(
      `static pipeline = ['a b', \`c\`]; static 'a b' = inputPipe(f); static [C] = outputPipe(f);`,
      'const C = "c";',
    ),
    pipeline(`static pipeline = NAMES; ${A} ${B}`, 'const NAMES = Object.freeze(["a", "b"]);'),
    pipeline(`static get pipeline() { return ['a']; } ${A}`),
    pipeline(`static pipeline = ['a', ...more()]; ${A} ${B}`, 'import { more } from "other";'),
    pipeline(`static pipeline = flag ? ['a'] : ['b']; ${A} ${B}`),
    pipeline(`static pipeline = ['a']; static a = shared;`, 'import { shared } from "other";'),
    pipeline(`static pipeline = ['a']; static a = make();`, 'const make = () => inputPipe(() => {});'),
    pipeline(`static pipeline = ['a']; static [name()] = inputPipe(f);`),
    pipeline(`${A} ${B}`),
    `${pipeline('')} Example.pipeline = ['a']; Example.a = inputPipe(f);`,
    `${BASE} class Child extends Example { static a = inputPipe(() => {}); }`,
    `${BASE} class Child extends Example { static pipeline = [...super.pipeline, 'b']; ${B} }`,
    `${BASE} class Child extends Example { static pipeline = Example.pipeline.concat('b'); ${B} }`,
    `${BASE} class Child extends Example { static pipeline = ['b']; ${B} }`,
    `${pipeline(`static pipeline = ['a', 'b']; ${A}`)} class Child extends Example { ${B} }`,
    `${pipeline(`static pipeline = ['a']; ${A} ${B}`)} class Child extends Example { static pipeline = ['b']; }`,
    `${HEADER} import { Base } from 'other'; class Child extends Base { static pipeline = ['a', 'b']; ${A} }`,
    `${HEADER} const mix = (Base) => class extends Base { ${B} }; class X extends mix(BasePipeline) { static pipeline = ['b']; }`,
  ],
  invalid: [
    ...imported("['a', 'b']").map((code) => fails(code, 'missing')),
    {
      code: pipeline(`static pipeline = [\n'sumNumber'];\nstatic sumNumbers = processPipe(f);`),
      errors: [
        {
          message:
            '"sumNumber" is listed in `pipeline`, but Example has no such pipe. Did you mean "sumNumbers"?',
          line: 4,
        },
        {
          message:
            'The pipe "sumNumbers" is not listed in `pipeline`, so it never runs. List it, or remove it.',
          line: 5,
        },
      ],
    },
    {
      code: pipeline(`static pipeline = ['a'];\nstatic a() {}`),
      errors: [{ messageId: 'noKind', line: 4, column: 8 }],
    },
    fails(pipeline(`static pipeline = ['a']; a() {}`), 'noKind'),
    fails(pipeline(`static pipeline = ['a']; a = inputPipe(f);`), 'notStatic'),
    fails(pipeline(`static pipeline = ['a']; static a = () => {};`), 'noKind'),
    fails(pipeline(`static pipeline = ['a']; static a = withContext(() => {});`), 'noKind'),
    fails(
      pipeline(`static pipeline = ['a']; static a = Inner;`, 'class Inner extends BasePipeline {}'),
      'noKind',
    ),
    fails(pipeline(`static pipeline = ['toString', '__proto__'];`), 'missing', 'missing'),
    fails(pipeline(`static pipeline = NAMES;`, 'const NAMES = ["a"];'), 'missing'),
    fails(`${HEADER} export default class extends BasePipeline { static pipeline = ['a']; }`, 'missing'),
    fails(
      `${HEADER} test(() => { const X = class extends BasePipeline { static pipeline = ['a']; }; });`,
      'missing',
    ),
    fails(`${BASE} class Child extends Example { static a() {} }`, 'noKind'),
    fails(`${BASE} class Child extends Example { ${B} }`, 'notListed'),
    fails(`${BASE} class Child extends Example { static pipeline = ['a', 'b']; }`, 'missing'),
    fails(`${pipeline(`static pipeline = ['a'];`)} class Child extends Example {}`, 'missing'),
    fails(
      `${pipeline(`static pipeline = ['a'];`)} class Good extends Example { ${A} } class Bad extends Example {}`,
      'missing',
    ),
  ],
});

const typed = (members, before?) => ({ code: pipeline(members, before), filename: 'example.ts' });
const listed = (list, before?) => typed(`static pipeline${list}; ${A}`, before);
const fixed = (list, output) => ({
  ...listed(list),
  output: listed(output).code,
  errors: [{ messageId: 'notConst' }],
});
const LIST = "static pipeline = ['a'] as const;";

typescript.run('pipe-kind, in TypeScript', rule, {
  valid: [
    typed(`${LIST} @inputPipe static a() {}`),
    typed(`${LIST} @processPipe a() {}`),
    typed(`${LIST} @outputPipe static a = () => {};`),
    typed(`${LIST} @logged() @inputPipe static async a() {}`),
    typed(`${LIST} static a(): void; @inputPipe static a(x?: unknown) {}`),
    typed(`${LIST} @p.inputPipe static a() {}`, "import * as p from 'pipeloom/class-pipeline';"),
    typed(`${LIST} @mine static a() {}`, "import { mine } from './out-of-sight.js';"),
    listed(" = <const>['a']"),
    listed(" = ['a'] as const satisfies readonly string[]"),
    listed(": readonly ['a'] = ['a']"),
    listed(": readonly string[] = ['a'] as const"),
    listed(' = NAMES', "const NAMES = ['a'] as const;"),
    { ...listed(" = ['a']"), filename: 'example.js' },
    `${HEADER} abstract class Base extends BasePipeline { ${LIST} }`,
  ],
  invalid: [
    fixed(" = ['a']", " = ['a'] as const"),
    fixed(" = ['a'] satisfies string[]", " = ['a'] as const satisfies string[]"),
    fixed(" = Object.freeze(['a'])", " = Object.freeze(['a'] as const)"),
    { code: BASE, output: listed(" = ['a'] as const").code, errors: [{ messageId: 'notConst' }] },
    {
      ...listed(' = NAMES', "const NAMES = ['a'];"),
      output: null,
      errors: [{ messageId: 'notConst', line: 2 }],
    },
    { ...listed(": string[] = ['a']"), output: null, errors: [{ messageId: 'widened' }] },
    { ...listed(" = ['a'] as ReadonlyArray<string>"), output: null, errors: [{ messageId: 'widened' }] },
    fails(pipeline(`${LIST} @logged static a() {}`, "import { logged } from 'other';"), 'noKind'),
    fails(pipeline(`${LIST} ${A} @outputPipe b() {}`), 'notListed'),
    fails(
      `${pipeline(`${LIST} @inputPipe static a() {}`)} class Fake extends Example { static override a() {} }`,
      'noKind',
    ),
    fails(
      `${HEADER} abstract class Base extends BasePipeline { ${LIST} } class Child extends Base {}`,
      'missing',
    ),
  ],
});
