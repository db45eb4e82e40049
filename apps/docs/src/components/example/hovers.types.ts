/** The types of a program's names, as the compiler saw them when the site was built. */
export interface Hovers {
  /** Each distinct type, with its documentation. */
  readonly types: readonly (readonly [type: string, docs: string])[];
  /** Where each name is in the source, and its index in `types`. */
  readonly spans: readonly (readonly [from: number, to: number, type: number])[];
}
