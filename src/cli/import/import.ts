import { setFlagsFromString } from 'node:v8'
import { type Command, Option } from 'commander'
import type { SourceOptions } from '../../importer/core/options.js'
import { parseSetFlags } from '../../importer/core/set-flags.js'
import { withoutFileMarks } from '../../wire/file-text.js'
import { collect } from '../core/arguments.js'
import { helpText } from '../core/help.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'
import { progressBar } from '../core/progress-bar.js'
import { jsonPrinter, textPrinter } from './import-report.js'

interface Options
  extends ConfigOption,
    JsonOption,
    Omit<SourceOptions, 'sourceVersion' | 'keyPassword' | 'set'> {
  readonly set?: readonly string[]
  readonly dryRun?: boolean
  readonly sourceVersion?: '2' | '3' | '4'
}

const versions = { 2: 2, 3: 3, 4: 4 } as const

export function addImport(program: Command) {
  program
    .command('import')
    .description(
      helpText(
        'bring over the settings, users, grants and keys of IdentityServer4 and ASP.NET Identity',
        'It imports everything or nothing. POSTERN_KEY_PASSWORD opens a PFX or an encrypted PEM file.',
        `A JSON file may have 256 MB, a PEM or PFX file 1 MB, and a JSON value or a CSV row 4,000,000
        characters. Of a CSV file or a database, only the clients, resources and roles must fit in memory.`,
      ),
    )
    .argument(
      '<files...>',
      "a project's folder, settings, C#, SQLite files, PostgreSQL URLs, SQL scripts, CSV exports and signing keys",
    )
    .option('--dry-run', 'report what would happen, and change nothing')
    .addOption(
      new Option('--source-version <major>', "IdentityServer4's version, which decides the defaults").choices(
        Object.keys(versions),
      ),
    )
    .option('--set <key=value>', 'a value that C# code reads from its configuration (repeatable)', collect)
    .option(
      '--encoding <name>',
      'the encoding of files that are neither UTF-8 nor UTF-16, such as windows-1252',
    )
    .addOption(
      new Option('--date-order <order>', 'how to read dates such as 01/02/2024').choices(['dmy', 'mdy']),
    )
    .option(
      '--environment <name>',
      "the old server's ASPNETCORE_ENVIRONMENT (for a folder, default: Production)",
    )
    .option('--lowercase-ids', "for user ids that are GUIDs in upper case, where the app's key type is Guid")
    .option('--tenant <name>', 'the ABP tenant or SQL Membership application to import, by name or id')
    .option('--app-origin <origin>', "what the ApiAuthorization form's relative URIs are relative to")
    .option('--app-name <name>', "the ApiAuthorization host's name, which its own API is named after")
    .addOption(configOption())
    .addOption(jsonOption())
    .action(runImport)
}

async function runImport(files: string[], options: Options) {
  // V8 would let the heap grow fourfold between collections. A million users would then need 340 MB instead of 250.
  setFlagsFromString('--heap-growing-percent=50')

  const { dryRun = false, sourceVersion } = options
  const set = parseSetFlags(options.set ?? [])
  const settings = await settingsFrom(options)
  const { importFiles } = await import('../../importer/index.js')
  const printer = (options.json ? jsonPrinter : textPrinter)(dryRun)
  const progress = progressBar(process.stderr, 'users')

  try {
    const counts = await importFiles(settings, files, {
      ...options,
      set,
      sourceVersion: sourceVersion && versions[sourceVersion],
      keyPassword: withoutFileMarks(process.env.POSTERN_KEY_PASSWORD ?? '') || undefined,
      onRead: (rows) => progress.count(rows, 'rows read'),
      onProgress: progress.show,
      report(kind, place, message) {
        progress.clear()
        printer.report(kind, place, message)
      },
    }).finally(progress.clear)
    printer.finish(counts)
  } catch (error) {
    printer.abandon()
    throw error
  }
}
