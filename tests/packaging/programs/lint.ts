import pipeloom from '@pipeloom/eslint-plugin';
import { Linter } from 'eslint';

const code = `
  import { BasePipeline, processPipe } from '@pipeloom/class-pipeline';
  export class Dice extends BasePipeline {
    static pipeline = ['roll'];
    static roll = processPipe(() => ({ pips: Math.random() }));
  }`;

const messages = new Linter().verify(code, [pipeloom.configs.recommended], 'dice.js');
console.log(JSON.stringify(messages.map(({ ruleId }) => ruleId?.split('/')[1])));
