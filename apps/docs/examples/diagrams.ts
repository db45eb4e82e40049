import { describeStep, toMermaid, Workflow } from '@pipeloom/workspace';

const circle = new Workflow<{ radius: number }>({ name: 'circle' })
  .addTask((radius) => 2 * radius, { inputs: 'radius', outputs: 'diameter' })
  .addTask((diameter) => Math.PI * diameter, {
    inputs: 'diameter',
    outputs: 'circumference',
  });

console.log(describeStep(circle).steps?.[0]);
console.log(toMermaid(circle).trimEnd());
