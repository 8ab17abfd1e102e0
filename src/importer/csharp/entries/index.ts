import type { Report } from '../../core/findings.js'
import type { SourceRecord } from '../../core/source-record.js'
import { Machine } from '../evaluate/scope.js'
import type { Settings } from '../library/settings.js'
import type { Member } from '../program/declarations.js'
import { Program } from '../program/program.js'
import type { Sources } from '../program/sources.js'
import { Meter } from '../values/run.js'
import { inEveryBuild } from './builds.js'
import type { Accepted } from './ledger.js'
import { outcomesOf } from './outcomes.js'
import { type FileUse, reportFiles, reportOutcomes } from './report.js'
import { evaluateRoots } from './roots.js'
import { versionShown } from './version.js'

/** What the rest of the import says about the old server. */
interface Host {
  readonly version: SourceRecord['version']
  readonly hasApiScopes: boolean
}

/** Returns the entries that the code certainly defines, and reports all the others. */
export function readEntries(
  sources: Sources,
  settings: Settings,
  host: Host,
  report: Report,
): { accepted: readonly Accepted[]; version: SourceRecord['version'] } {
  const meter = new Meter(sources.budget)
  const use: FileUse = { faults: new Map(), used: new Set() }
  let version: SourceRecord['version']

  function symbol(name: string): boolean | undefined {
    const value = settings.given(name)
    return value === undefined ? undefined : !/^(?:false|0|no|)$/i.test(value ?? '')
  }

  const outcomes = inEveryBuild(symbol, (isDefined) => {
    const program = new Program(sources, isDefined)
    function evaluate(asVersion: number, meddlers: readonly Member[]) {
      const machine = new Machine(program, settings, asVersion, meter)
      return { machine, evaluation: evaluateRoots(machine, meddlers) }
    }

    // The first reading shows the version, on which the constructors depend, and the members that must come first.
    const first = evaluate(host.version ?? 4, [])
    const shown = host.version ? undefined : versionShown(first.machine.created, host.hasApiScopes)
    const { meddlers } = first.evaluation
    const { machine, evaluation } =
      shown === 3 || meddlers.length > 0 ? evaluate(host.version ?? shown ?? 4, meddlers) : first
    version ??= shown

    const decided = outcomesOf(machine, evaluation)
    for (const [file, fault] of program.faults) use.faults.set(file, fault)
    for (const { context } of machine.entered) use.used.add(context.unit.file)
    for (const { parts } of machine.initialised)
      for (const { context } of parts) use.used.add(context.unit.file)
    return decided
  })

  reportFiles(sources.files, use, outcomes, report)
  reportOutcomes(outcomes, report)
  return { accepted: outcomes.accepted, version }
}
