import type { Workspace } from './workspace.js'

export interface Effort {
  readonly rounds: number
  readonly roundSeconds: number
  readonly mostWarmUps: number
}

/** Many short rounds, since the speed of a shared machine drifts from second to second. */
export const full: Effort = { rounds: 15, roundSeconds: 2, mostWarmUps: 18 }
export const quick: Effort = { rounds: 3, roundSeconds: 1, mostWarmUps: 2 }

/** The least or the most that postern's figure may be, over the peer's. `under` is in the row's unit. */
export type Target =
  { readonly timesPeer: number } | { readonly atMostTimesPeer: number } | { readonly under: number }

export interface Row {
  readonly work: string
  readonly unit: string
  /** Undefined where this system cannot measure it. */
  readonly postern: number | undefined
  readonly peer?: { readonly name: string; readonly value: number | undefined }
  readonly target?: Target | undefined
}

export type Comparison = (workspace: Workspace, effort: Effort) => Promise<Row[]>
