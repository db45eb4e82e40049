import { canonicalName } from './effects.js';

const LODASH =
  /^((each|forEach|forIn|forOwn)(Right)?|map|mapValues|flatMap|filter|reject|find|some|every|partition|(count|group|key|sort|sum)By)$/;

/** Whether a package's function hands each item of its first argument to its second. */
export function visitsFirstArgument(from: string, way: string): boolean {
  const [source, path] = canonicalName(from, way);
  return source === 'lodash' && LODASH.test(path);
}
