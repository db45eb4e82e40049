import { filter, map, port, source, StreamWorkflow } from '@pipeloom/streams';

function* naturals() {
  try {
    for (let n = 1; ; n++) yield n;
  } finally {
    console.log('The source is closed.');
  }
}

const squares = new StreamWorkflow({
  name: 'squares',
  outs: { odd: port<number>() },
});
squares
  .addStream(source(naturals))
  .pipe(map((n) => n * n, { name: 'square' }))
  .pipe(filter((n) => n % 2 === 1, { name: 'isOdd' }))
  .pipe(squares.outs.odd);

for await (const square of squares.stream()) {
  if (square > 50) break; // Leaving the loop stops the run.
  console.log(square);
}
