import type { ImportedKind } from '../../server/store/engine/tables.js'
import type { UserEntry } from '../core/entries.js'
import type { Place, Report } from '../core/findings.js'
import type { SourceRecord } from '../core/source-record.js'
import type { CodeSurvey } from './custom-code.js'

/** The entries that are written in settings and in C#. */
export interface Written {
  readonly records: readonly SourceRecord[]
  readonly users: readonly UserEntry[]
}

export type KeepInUse = (
  written: Written,
  tables: { readonly records: readonly SourceRecord[]; readonly userCount: number },
) => Written

const byName = 'To import it anyway, name this file'

/**
 * A project keeps the seeds of its database, some of which have since been deleted there. Importing those would open
 * what was shut, so beside the tables they are left out, unless their file was named.
 */
export function keepInUse(
  surveys: readonly CodeSurvey[],
  found: ReadonlySet<string>,
  report: Report,
): KeepInUse {
  const readsConfigurationStore = surveys.some((survey) => survey.readsConfigurationStore)

  function keeps(place: Place, kind: ImportedKind, isInTables: boolean): boolean {
    if (!isInTables || !found.has(place.file)) return true
    report('skipped', place, `a seed, which gives way to the tables that were read. ${byName}`, kind)
    return false
  }

  return (written, tables) => ({
    records: written.records.filter(({ kind, placeOf }) =>
      keeps(placeOf([]), kind, readsConfigurationStore && tables.records.length > 0),
    ),
    users: written.users.filter(({ place }) => keeps(place, 'users', tables.userCount > 0)),
  })
}
