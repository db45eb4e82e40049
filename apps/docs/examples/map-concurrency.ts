import { map, port, StreamWorkflow } from '@pipeloom/streams';

let running = 0;
let most = 0;

async function download(page: number) {
  most = Math.max(most, ++running);
  // The first page is the slowest.
  await new Promise((resolve) => setTimeout(resolve, page === 1 ? 400 : 80));
  running--;
  return `page ${page}`;
}

const crawl = new StreamWorkflow({
  name: 'crawl',
  ins: { numbers: port<number>() },
  outs: { pages: port<string>() },
});
crawl.ins.numbers
  .pipe(map(download, { concurrency: 3 }))
  .pipe(crawl.outs.pages);

const { pages } = await crawl.run({ numbers: [1, 2, 3, 4, 5, 6] });
console.log(pages);
console.log('Most at once:', most);
