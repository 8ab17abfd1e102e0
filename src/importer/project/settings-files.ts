import { existsSync } from 'node:fs'
import { basename } from 'node:path'
import { decodeLossy } from '../../server/config/formats/decode.js'
import { largestDocument } from '../../server/config/formats/memory-budget.js'
import { bytesOfFile } from '../../server/config/named-files.js'
import { SetupError } from '../../server/core/setup-error.js'
import { createImportBudget } from '../core/budget.js'
import type { Report } from '../core/findings.js'
import { holdsEntries } from '../settings/sections.js'
import { parseSettings } from '../settings/tree.js'

/** This spares the parsing of translations, lock files and the app's own data. */
const mayHoldEntries =
  /"(?:[^"\n]*:)?(?:Clients|(?:Api|Identity)Resources|ApiScopes|(?:Test)?Users|Roles|ClientId|SubjectId)[":]/i

const isAppSettings = (file: string) => /^appsettings\.json$/i.test(basename(file))

interface Choice {
  readonly environment: string
  /** Tells the host's files from those of its libraries. */
  isHosts(file: string): boolean
}

/** Chooses appsettings.json, any other JSON file with clients, resources or users, and the overlays that apply. */
export function settingsAmong(
  files: readonly string[],
  { environment, isHosts }: Choice,
  report: Report,
): string[] {
  const json = files.filter((file) => /\.json$/i.test(file) && !/^postern\.config\./i.test(basename(file)))
  const settings = json.map(asOverlay).filter(({ file, base }) => {
    if (!isAppSettings(base)) return hasEntries(file, report) || (file !== base && hasEntries(base))
    if (!isHosts(file))
      report(
        'note',
        { file },
        "is not read, as it is not beside the host's project file. To read it, name it",
      )
    return isHosts(file)
  })

  const applies = ({ suffix = environment }: Overlay) => suffix.toLowerCase() === environment.toLowerCase()
  for (const { file, suffix } of settings.filter((each) => !applies(each)))
    report(
      'note',
      { file },
      `is not read in the environment ${environment}. To read it, name it, or give --environment ${suffix}`,
    )
  return settings.filter(applies).map(({ file }) => file)
}

interface Overlay {
  readonly file: string
  /** The file that this one is laid over, or else the file itself. */
  readonly base: string
  readonly suffix?: string | undefined
}

function asOverlay(file: string): Overlay {
  const [, stem, suffix] = /^(.*)\.([^./\\]+)\.json$/i.exec(file) ?? []
  const base = `${stem}.json`
  return suffix && (isAppSettings(base) || existsSync(base)) ? { file, base, suffix } : { file, base: file }
}

function hasEntries(file: string, report?: Report): boolean {
  const budget = createImportBudget()
  try {
    const bytes = bytesOfFile(file, largestDocument)
    budget.spendOnText(file, bytes.length)
    const text = decodeLossy(bytes)
    return mayHoldEntries.test(text) && holdsEntries(parseSettings(text, file, budget))
  } catch (error) {
    if (!(error instanceof SetupError)) throw error
    report?.('skipped', { file }, 'cannot be read as settings. If it holds any, name it to learn why')
    return false
  }
}
