import type { Workspace } from './workspace.js'

export interface Effort {
  readonly rounds: number
  readonly roundSeconds: number
  readonly mostWarmUps: number
}

export const full: Effort = { rounds: 7, roundSeconds: 3, mostWarmUps: 12 }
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
