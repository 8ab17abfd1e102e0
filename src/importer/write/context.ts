import type { Installation } from '../../server/app/installation.js'
import type { ImportedKind } from '../../server/store/engine/tables.js'
import type { Records } from '../../server/store/index.js'
import type { FindingKind, Place, Tell } from '../core/findings.js'

export type Outcome = 'added' | 'changed' | 'unchanged' | 'skipped'
export type Counts = Record<ImportedKind, Record<Outcome, number>>

/** One import under way, inside its transaction. */
export interface Context extends Pick<Installation, 'settings' | 'vault' | 'passwords'> {
  readonly records: Records
  /** Marks what this import has seen in the ledger, so that a million ids need not be kept in memory. */
  readonly run: number
  /** When it began. */
  readonly now: number
  readonly counts: Counts
  /** The ids of the users who were skipped because the id is somebody else's here. */
  readonly strangers: Set<string>
  readonly tell: Tell
  /** For what many entries have in common: told once, at the end, with their number and the place of the first. */
  tally(kind: FindingKind, place: Place, message: string): void
}

export function skip(
  { counts, tell }: Context,
  kind: ImportedKind,
  place: Place,
  message: string,
): undefined {
  counts[kind].skipped++
  tell('skipped', place, message)
}

export function noCounts(): Counts {
  const none = () => ({ added: 0, changed: 0, unchanged: 0, skipped: 0 })
  return {
    clients: none(),
    apiScopes: none(),
    apiResources: none(),
    identityResources: none(),
    roles: none(),
    users: none(),
    keys: none(),
    refreshTokens: none(),
    referenceTokens: none(),
    consents: none(),
  }
}

/** Past so many different messages, each is told at once. */
const mostTallies = 1000

export function createTallies(tell: Tell) {
  const tallies = new Map<string, { kind: FindingKind; place: Place; count: number }>()
  return {
    add(kind: FindingKind, place: Place, message: string): void {
      const known = tallies.get(message)
      if (known) known.count++
      else if (tallies.size < mostTallies) tallies.set(message, { kind, place, count: 1 })
      else tell(kind, place, message)
    },
    tellAll(): void {
      for (const [message, { kind, place, count }] of tallies)
        tell(kind, place, count === 1 ? message : `${message} (this and ${count - 1} more)`)
    },
  }
}
