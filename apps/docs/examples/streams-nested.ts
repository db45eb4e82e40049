import { flatMap, map, port, reduce, StreamWorkflow } from '@pipeloom/streams';

const tokenize = new StreamWorkflow({
  name: 'tokenize',
  ins: { text: port<string>() },
  outs: { words: port<string>() },
});
tokenize.ins.text
  .pipe(flatMap((text) => text.match(/\w+/g) ?? [], { name: 'split' }))
  .pipe(map((word) => word.toLowerCase(), { name: 'lower' }))
  .pipe(tokenize.outs.words);

const tally = (counts: Map<string, number>, word: string) =>
  counts.set(word, (counts.get(word) ?? 0) + 1);

const wordCount = new StreamWorkflow({
  name: 'wordCount',
  ins: { text: port<string>() },
  outs: { counts: port<Map<string, number>>() },
});
wordCount.ins.text
  .pipe(tokenize)
  .pipe(reduce(tally, new Map<string, number>()))
  .pipe(wordCount.outs.counts);

const { counts } = await wordCount.run({ text: ['To be, or', 'not to be'] });
console.log(counts[0]);
