import { map, port, StreamWorkflow } from '@pipeloom/streams';

export const doubles = new StreamWorkflow({ ins: { n: port<number>() }, outs: { twice: port<number>() } });
doubles.ins.n.pipe(map((n) => n * 2)).pipe(doubles.outs.twice);

// @ts-expect-error The input takes numbers.
export const misuse = () => doubles.run({ n: ['one'] });

doubles.run({ n: [1, 2, 3] }).then(({ twice }) => console.log(JSON.stringify(twice)));
