import { dirname, extname } from 'node:path'
import { readBytes } from '../../wire/files/read.js'
import { mostProblems, validateConfig } from './check.js'
import { fillFromEnvironment } from './environment.js'
import { findConfigFile } from './find.js'
import { declaredEncoding, decode, encodingOf } from './formats/decode.js'
import { parseJson } from './formats/json.js'
import { createMemoryBudget, largestDocument } from './formats/memory-budget.js'
import { importModule } from './formats/module.js'
import { readFault, type Source, unreadable } from './formats/source.js'
import { parseYaml } from './formats/yaml.js'
import { ConfigError, formatPath, type Problem } from './problems/problem.js'
import type { Settings } from './schema/settings.js'

/**
 * Reads a config file, by default the working directory's `postern.config.*`. Throws a `ConfigError` with all
 * its problems.
 *
 * @example
 * const server = await createServer(await loadConfig('postern.config.yaml'))
 */
export async function loadConfig(file: string = findConfigFile()): Promise<Settings> {
  const source = await readSource(file)
  const filled = fillFromEnvironment(source.value, process.env)
  const { settings, problems: found } = validateConfig(filled.value, dirname(file))

  const unfilled = new Set(filled.problems.map(({ path }) => formatPath(path)))
  const problems = [...filled.problems, ...found.filter(({ path }) => !unfilled.has(formatPath(path)))]
  if (settings && problems.length === 0) return settings

  const located: Problem[] = problems
    .slice(0, mostProblems)
    .map((problem) => ({ ...problem, file, line: source.lineOf(problem.path) }))
    .sort((a, b) => (a.line ?? 0) - (b.line ?? 0))
  if (problems.length > mostProblems)
    located.push({ file, path: [], message: `has more than these ${mostProblems} problems` })
  throw new ConfigError(located)
}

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
      budget.spend(file, bytes.length * heapPerByteOfCode)
      // Node would silently replace what is not UTF-8.
      decode(bytes, file)
      if (encodingOf(bytes) === 'utf-8') return importModule(file)
      throw unreadable(file, { message: 'is UTF-16, which Node cannot run. Save the file as UTF-8' })
    default:
      throw unreadable(file, { message: 'has no known format. End its name in .yaml, .json or .js' })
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
