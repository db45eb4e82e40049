import { isPipelineError, Workflow } from '@pipeloom/workspace';

const createDatabase = (team: string) => `db-${team}`;
const createBucket = (team: string) => `bucket-${team}`;
function createDomain(team: string): string {
  throw new Error(`${team}.example.com is taken`);
}

const provision = new Workflow<{ team: string }>({ name: 'provision' })
  .addTask(createDatabase, {
    inputs: 'team',
    outputs: 'database',
    compensate: (database) => console.log('Dropping', database),
  })
  .addTask(createBucket, {
    inputs: 'team',
    outputs: 'bucket',
    compensate: (bucket) => console.log('Removing', bucket),
  })
  .addTask(createDomain, { inputs: 'team', outputs: 'domain' });

try {
  await provision.run({ team: 'blue' });
} catch (error) {
  if (!isPipelineError(error)) throw error;
  console.log(error.message);
  console.log(error.workspace);
}
