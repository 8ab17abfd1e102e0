import { megabyte } from '../../../wire/files/read.js'

/** What reading C# may cost. docs/reference/import-csharp.md states these. */
export const limits = {
  fileBytes: 4 * megabyte,
  /** Levels of a syntax tree. Each link of a chain, such as `a + b + c`, is one. */
  nesting: 400,
  /** Expressions and statements in progress at once, through all calls. It keeps well within Node's stack. */
  depth: 600,
  /** Expressions evaluated, and items and characters copied, for one member and for a whole import. */
  stepsPerMember: 2_000_000,
  steps: 10_000_000,
  rounds: 10_000,
  /** Clients, resources, users, secrets and claims. */
  objects: 50_000,
  stringLength: 100_000,
  /** Symbols of `#if` that `--set` leaves open. The code is read once for each combination of them. */
  openSymbols: 4,
} as const
