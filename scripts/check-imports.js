import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { brokenRules } from './import-rules.js';

const files = ['packages', 'apps']
  .flatMap((group) => readdirSync(group).map((name) => `${group}/${name}/src`))
  .filter(existsSync)
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' }).map(
      (name) => `${folder}/${name.replaceAll('\\', '/')}`,
    ),
  )
  .filter((file) => file.endsWith('.ts'));

const broken = brokenRules(Object.fromEntries(files.map((file) => [file, readFileSync(file, 'utf8')])));
console.log(broken.join('\n') || `The imports of ${files.length} files keep to the rules.`);
process.exitCode = broken.length > 0 ? 1 : 0;
