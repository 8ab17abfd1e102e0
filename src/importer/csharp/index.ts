import type { MemoryBudget } from '../../server/config/formats/memory-budget.js'
import { unreadable } from '../../server/config/formats/source.js'
import type { UserEntry } from '../core/entries.js'
import type { Report } from '../core/findings.js'
import type { SourceOptions } from '../core/options.js'
import type { SourceRecord } from '../core/source-record.js'
import type { Setting } from '../settings/tree.js'
import type { SourceText } from './syntax/node.js'

export interface CSharpFile extends SourceText {
  /**
   * Whether the operator named this file. One that was only found in a folder is parsed only if it is needed, and
   * nothing is said about it unless it defines entries.
   */
  readonly isNamed: boolean
}

export interface CSharpContent {
  readonly records: readonly SourceRecord[]
  readonly users: readonly UserEntry[]
  /** The settings that the code took values from. */
  readonly usedSettings: ReadonlySet<Setting>
}

/** Works out the entries that C# files define, without running them. `settings` have their overlays merged. */
export async function readCSharp(
  files: readonly CSharpFile[],
  _settings: readonly Setting[],
  _options: SourceOptions,
  _report: Report,
  _budget: MemoryBudget,
): Promise<CSharpContent> {
  const named = files.find(({ isNamed }) => isNamed)
  if (named) throw unreadable(named.file, { message: 'is C#, which cannot be imported yet' })
  return { records: [], users: [], usedSettings: new Set() }
}
