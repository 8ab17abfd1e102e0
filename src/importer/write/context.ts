import type { Installation } from '../../server/app/installation.js'
import type { ImportedKind } from '../../server/store/engine/tables.js'
import type { Records } from '../../server/store/index.js'
import type { FindingKind, Place, Report } from '../core/findings.js'

export type Outcome = 'added' | 'changed' | 'unchanged' | 'skipped'
export type Counts = Record<ImportedKind, Record<Outcome, number>>

/** The state of one import, inside its transaction. */
export interface Context extends Pick<Installation, 'settings' | 'vault' | 'passwords'> {
  readonly records: Records
  /** Identifies this import in the ledger, so that the ids it has seen need not be kept in memory. */
  readonly run: number
  /** When the import began. */
  readonly now: number
  readonly counts: Counts
  /** The ids of users who were skipped because an existing user has the same id. */
  readonly clashingIds: Set<string>
  /** Whose users and roles these are, if the source has several tenants. */
  readonly tenant: string | undefined
  /** The names of the roles that were imported for other tenants. */
  readonly foreignRoles: ReadonlySet<string>
  readonly report: Report
  /** Counts a finding that many entries share. It is reported once at the end, with its count and first location. */
  tally(kind: FindingKind, place: Place, message: string): void
}

export function skip(
  { counts, report }: Context,
  kind: ImportedKind,
  place: Place,
  message: string,
): undefined {
  counts[kind].skipped++
  report('skipped', place, message)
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
