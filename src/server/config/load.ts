import { readFile } from 'node:fs/promises'
import { dirname, extname } from 'node:path'
import { validateConfig } from './check.js'
import { fillFromEnvironment } from './environment.js'
import { findConfigFile } from './find.js'
import { declaredEncoding, decode, encodingOf } from './formats/decode.js'
import { parseJson } from './formats/json.js'
import { importModule } from './formats/module.js'
import { readFault, type Source, unreadable } from './formats/source.js'
import { parseYaml } from './formats/yaml.js'
import { ConfigError, type Problem, startsWith } from './problems/problem.js'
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

  const isRepeat = ({ path }: Problem) =>
    filled.problems.some(
      (unfilled) => unfilled.path.length === path.length && startsWith(path, unfilled.path),
    )
  const problems = [...filled.problems, ...found.filter((problem) => !isRepeat(problem))]
  if (settings && problems.length === 0) return settings

  const located = problems.map((problem) => ({ ...problem, file, line: source.lineOf(problem.path) }))
  throw new ConfigError(located.sort((a, b) => (a.line ?? 0) - (b.line ?? 0)))
}

async function readSource(file: string): Promise<Source> {
  const bytes = await readBytes(file)
  const text = (comment: string) =>
    decode(bytes, file, {
      codePage: declaredEncoding(bytes),
      hint: `name its code page in a first line such as "${comment} encoding: windows-1252"`,
    })

  switch (extname(file).toLowerCase()) {
    case '.yaml':
    case '.yml':
      return parseYaml(text('#'), file)
    case '.json':
    case '.jsonc':
      return parseJson(text('//'), file)
    case '.js':
    case '.mjs':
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

const readBytes = (file: string) =>
  readFile(file).catch(({ code = '' }: NodeJS.ErrnoException) => {
    throw unreadable(file, { message: readFaults[code] ?? readFault(code) })
  })
