export { fromOperator } from './rxjs/from-operator.js';
export { toObservable } from './rxjs/to-observable.js';
export { toOperator, type OperatorOf, type OperatorOptions } from './rxjs/to-operator.js';
