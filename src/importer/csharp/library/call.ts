import type { Type } from '../program/types.js'
import type { Run } from '../values/run.js'
import { type Argument, Struct, type Value } from '../values/values.js'

/** A call of a library's method. A function that takes one returns `undefined` if it does not know that call. */
export interface Call {
  readonly run: Run
  readonly name: string
  readonly args: readonly Argument[]
  /** The values of `args`. */
  readonly values: readonly Value[]
  readonly typeArgs: readonly Type[]
}

export const isOption = (value: Value | undefined): value is Struct =>
  value instanceof Struct && value.kind === 'option'

/** Whether an argument such as `StringComparison.OrdinalIgnoreCase` has `word` in its name. */
export const hasOption = (values: readonly Value[], word: string): boolean =>
  values.some((value) => isOption(value) && value.text.includes(word))
