import { Workflow } from '@pipeloom/workspace';
import type { Reject, Totals } from './totals.js';

/** A workflow: small tasks that turn the totals into a report. */
export const report = new Workflow<{ rows: number; rejects: Reject[]; totals: Totals }>({ name: 'report' })
  .addTask((totals) => totals, {
    name: 'unpack',
    inputs: 'totals',
    outputs: { totalCost: 'totalCost', severities: 'severities' },
  })
  .addTask((rows, { harmless, damaging, serious }) => rows - harmless - damaging - serious, {
    inputs: ['rows', 'severities'],
    outputs: 'rejected',
  })
  .addTask(
    ({ costs }) => [...costs].map(([airport, cost]) => ({ airport, cost })).sort((a, b) => b.cost - a.cost),
    {
      inputs: 'totals',
      outputs: 'airports',
    },
  )
  .addHookPoint('ranked');

// A hook changes a workflow from outside, at a point that the workflow offers.
report.addHook('ranked', ({ airports }) => void airports.splice(8));

export type Report = Omit<Awaited<ReturnType<typeof report.run>>, 'totals'>;
