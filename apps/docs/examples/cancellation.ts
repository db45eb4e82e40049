import { withContext, Workflow } from '@pipeloom/workspace';

const render = withContext(
  ({ signal }, title: string) =>
    new Promise<string>((resolve, reject) => {
      const timer = setTimeout(() => resolve(`${title}.pdf`), 60_000);
      signal.addEventListener('abort', () => {
        console.log('Rendering has stopped.');
        clearTimeout(timer);
        reject(signal.reason);
      });
    }),
);

const report = new Workflow<{ title: string }>({ name: 'report' })
  .addTask(render, { name: 'render', inputs: 'title', outputs: 'file' })
  .addTask((file) => console.log('Sending', file), {
    name: 'send',
    inputs: 'file',
  });

const controller = new AbortController();
const reason = new Error('The user has left.');
setTimeout(() => controller.abort(reason), 300);

try {
  await report.run({ title: 'March' }, { signal: controller.signal });
} catch (error) {
  console.log('Rejected with the reason itself:', error === reason);
}
