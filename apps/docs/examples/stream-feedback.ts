import { filter, flatMap, port, StreamWorkflow } from '@pipeloom/streams';

const FOLDERS = new Map([
  ['/', ['/docs/', '/src/', '/LICENSE']],
  ['/docs/', ['/docs/index.md']],
  ['/src/', ['/src/lib/', '/src/main.ts']],
  ['/src/lib/', ['/src/lib/sum.ts']],
]);

const list = async (folder: string) => FOLDERS.get(folder) ?? [];
const isFolder = (path: string) => path.endsWith('/');
const isFile = (path: string) => !isFolder(path);

const walk = new StreamWorkflow({
  name: 'walk',
  ins: { roots: port<string>() },
  outs: { files: port<string>() },
});

const entries = walk.ins.roots.pipe(flatMap(list));
entries.pipe(filter(isFolder)).pipe(entries, { feedback: true });
entries.pipe(filter(isFile)).pipe(walk.outs.files);

const { files } = await walk.run({ roots: ['/'] });
console.log(files.sort());
