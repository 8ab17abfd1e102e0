import { statSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { MemoryBudget } from '../../server/config/formats/memory-budget.js'
import { unreadable } from '../../server/config/formats/source.js'
import type { Report } from '../core/findings.js'
import type { ReadOptions } from '../core/options.js'
import type { CSharpFile } from '../csharp/index.js'
import { openSourceFile } from '../files/kind.js'
import { codeAmong, surveysOf } from './code-files.js'
import { type KeepInUse, keepInUse } from './seeds.js'
import { serverFiles } from './server-files.js'
import { settingsAmong } from './settings-files.js'
import { tablesAmong } from './table-files.js'
import { versionOfProjects } from './version.js'
import { filesBelow } from './walk.js'

/** What the arguments of an import stand for, once their folders have been searched. */
export interface FoundSources {
  /** The files that were named, and then the settings and tables that were found. */
  readonly files: readonly string[]
  readonly code: readonly CSharpFile[]
  /** The options, with what the project files add to them. */
  readonly options: ReadOptions
  readonly keepInUse: KeepInUse
}

/** Finds the server's files in the folders among `paths`. A file that is named is always read, wherever it is. */
export async function findSources(
  paths: readonly string[],
  options: ReadOptions,
  report: Report,
  budget: MemoryBudget,
): Promise<FoundSources> {
  const folders = paths.filter(isFolder)
  const named = paths.filter((path) => !folders.includes(path))
  const [root] = folders
  if (root === undefined) return { files: named, code: [], options, keepInUse: (written) => written }

  const all = await filesBelow(folders, report)
  const everySurvey = await surveysOf(all)
  const starting = everySurvey.filter(({ startsServer }) => startsServer).map(({ file }) => file)
  const { host, projects, files, isInProject } = serverFiles(folders, all, starting, report)
  const sourceVersion = versionOfProjects(projects, options.sourceVersion, report)

  const namedPaths = new Set(named.map((file) => resolve(file)))
  const found = files.filter((file) => !namedPaths.has(resolve(file)))
  const { environment = 'Production', appName = host?.assemblyName } = options
  const isHosts = (file: string) => !host || dirname(resolve(file)) === host.folder
  const settings = settingsAmong(found, { environment, isHosts }, report)
  const allTables = await tablesAmong(found, { isInProject, options }, report)
  const tables = await unlessOthersAreNamed(allTables, { named, roots: folders }, isInProject, report)
  const code = codeAmong(found, options, report, budget)
  if (named.length + settings.length + tables.length + code.length === 0)
    throw unreadable(root, {
      message: 'is a folder with no C#, settings, database, CSV export or SQL script to import',
    })

  for (const file of [...settings, ...tables])
    report('note', { file }, 'was found in the folder, and is read')
  for (const file of found.filter(isKeyFile)) report('note', { file }, keyAdvice)
  const ofServer = new Set(files)
  const surveys = everySurvey.filter(({ file }) => ofServer.has(file))
  for (const { file, notes } of surveys)
    for (const { line, message } of notes) report('note', { file, line }, message)

  return {
    files: [...named, ...settings, ...tables],
    code,
    options: { ...options, sourceVersion, environment, appName },
    keepInUse: keepInUse(surveys, new Set(found), report),
  }
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory()
  } catch {
    // It is a URL, or a file whose reader will say what is wrong.
    return false
  }
}

const isKeyFile = (file: string) => /\.(?:pfx|p12|jwk|rsa|pem)$/i.test(file)

/** Whoever has an imported key can sign tokens, and one in a project's folder is often in source control. */
const keyAdvice =
  'may be a signing key, which is imported only if you name it. Name the one that the server signs with'

/** The tables inside a project are for development. Beside the real ones they would clash, or add their users. */
async function unlessOthersAreNamed(
  tables: readonly string[],
  { named, roots }: { readonly named: readonly string[]; readonly roots: readonly string[] },
  isInProject: (file: string) => boolean,
  report: Report,
): Promise<readonly string[]> {
  const own = tables.filter(isInProject)
  if (own.length === 0) return tables
  let hasOthers = own.length < tables.length && roots.length > 1
  for (const file of named) hasOthers ||= (await openSourceFile(file)).kind === 'tables'
  if (!hasOthers) return tables
  for (const file of own)
    report('note', { file }, 'is not read, as you gave other tables. To import it too, name it')
  return tables.filter((file) => !isInProject(file))
}
