import { dirname, extname } from 'node:path'
import { readBytes } from '../../wire/files/read.js'
import { warn } from '../../wire/runtime/node.js'
import { mostProblems, validateConfig } from './check.js'
import { fillFromEnvironment } from './environment/fill.js'
import { pathOf, settingVariables, variableFor } from './environment/names.js'
import { configFromVariables, type Origin } from './environment/variables.js'
import { findConfigFile } from './find.js'
import { declaredEncoding, decode, encodingOf } from './formats/decode.js'
import { parseJson } from './formats/json.js'
import { createMemoryBudget, largestDocument } from './formats/memory-budget.js'
import { importModule } from './formats/module.js'
import { readFault, type Source, unreadable } from './formats/source.js'
import { parseYaml } from './formats/yaml.js'
import { ConfigError, formatPath, type Problem, quote, startsWith } from './problems/problem.js'
import type { Settings } from './schema/settings.js'

/**
 * Reads a config file, by default the working directory's `postern.config.*`. If there is none, it reads
 * `POSTERN_ISSUER`, `POSTERN_DATABASE` and the other variables. Throws a `ConfigError` with all the problems.
 *
 * @example
 * const server = await createServer(await loadConfig('postern.config.yaml'))
 */
export async function loadConfig(file?: string): Promise<Settings> {
  const found = file ?? findConfigFile()
  return found === undefined ? settingsFromVariables() : settingsFromFile(found)
}

async function settingsFromFile(file: string): Promise<Settings> {
  const source = await readSource(file)
  const filled = fillFromEnvironment(source.value, process.env)
  // A module may read any variable by itself.
  if (!isModule(file)) warnOfIgnoredVariables(file, filled.origins)
  return settingsOf(filled, dirname(file), { file }, (problem) => {
    const variables = filled.origins.filter(({ path }) => startsWith(problem.path, path))
    const variable = variables.length === 1 ? variables[0]?.variable : undefined
    return { ...problem, file, line: source.lineOf(problem.path), ...(variable && { variable }) }
  })
}

function settingsFromVariables(): Settings {
  const built = configFromVariables(process.env)
  return settingsOf(built, process.cwd(), { variable: 'POSTERN_*' }, (problem) => {
    const origin = built.origins.findLast(({ path }) => startsWith(problem.path, path))
    return { variable: origin?.variable ?? variableFor(problem.path), ...problem }
  })
}

function settingsOf(
  read: { readonly value: unknown; readonly problems: readonly Problem[] },
  folder: string,
  whole: Pick<Problem, 'file' | 'variable'>,
  locate: (problem: Problem) => Problem,
): Settings {
  const { settings, problems: found } = validateConfig(read.value, folder)
  const unread = new Set(read.problems.map(({ path }) => formatPath(path)))
  const problems = [...read.problems, ...found.filter(({ path }) => !unread.has(formatPath(path)))]
  if (settings && problems.length === 0) return settings

  const located = problems
    .slice(0, mostProblems)
    .map((problem) => withoutValue(locate(problem), read.value))
    .sort((a, b) => (a.line ?? 0) - (b.line ?? 0))
  if (problems.length > mostProblems)
    located.push({ ...whole, path: [], message: `has more than these ${mostProblems} problems` })
  throw new ConfigError(located)
}

/** Some rules quote a name, but a variable may hold a secret that was pasted into the wrong one. */
function withoutValue(problem: Problem, config: unknown): Problem {
  const value = problem.path.reduce((holder, step) => Object(holder)[step], config)
  if (problem.variable === undefined || typeof value !== 'string') return problem
  return { ...problem, message: problem.message.replaceAll(quote(value), '"…"') }
}

function warnOfIgnoredVariables(file: string, origins: readonly Origin[]): void {
  const used = new Set(origins.map(({ variable }) => variable))
  const ignored = settingVariables(process.env).flatMap(([name, value]) =>
    value && !used.has(name) && pathOf(name).path ? name : [],
  )
  if (ignored.length > 0)
    warn(`the settings come from ${file}, so these variables are ignored: ${ignored.join(', ')}`)
}

const isModule = (file: string) => /\.m?[jt]s$/i.test(file)

/** The bytes of heap that a byte of a module takes, if the module is all data. */
const heapPerByteOfCode = 40

async function readSource(file: string): Promise<Source> {
  const bytes = bytesOf(file)
  const budget = createMemoryBudget('keep users and clients in the database')
  budget.spendOnText(file, bytes.length)
  const text = (comment: string) =>
    decode(bytes, file, {
      codePage: declaredEncoding(bytes),
      hint: `name its code page in a first line such as "${comment} encoding: windows-1252"`,
    })

  switch (extname(file).toLowerCase()) {
    case '.yaml':
    case '.yml':
      return parseYaml(text('#'), file, budget)
    case '.json':
    case '.jsonc':
      return parseJson(text('//'), file, budget)
    case '.js':
    case '.mjs':
    case '.ts':
    case '.mts':
      budget.spend(file, bytes.length * heapPerByteOfCode)
      // Node would silently replace what is not UTF-8.
      decode(bytes, file)
      if (encodingOf(bytes) === 'utf-8') return importModule(file)
      throw unreadable(file, { message: 'is UTF-16, which Node cannot run. Save the file as UTF-8' })
    default:
      throw unreadable(file, { message: 'has no known format. End its name in .yaml, .json, .js or .ts' })
  }
}

const readFaults: Readonly<Record<string, string>> = {
  ENOENT: 'does not exist. Check the path, or make a config with "postern init"',
  EISDIR: 'is a folder. Name the config file in it',
}

function bytesOf(file: string): Buffer {
  try {
    return readBytes(file, largestDocument)
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException
    throw unreadable(file, { message: readFaults[code] ?? readFault(error) })
  }
}
