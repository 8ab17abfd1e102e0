import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { SetupError } from '../core/setup-error.js'

const names = ['yaml', 'yml', 'json', 'js', 'mjs'].map((extension) => `postern.config.${extension}`)

export const configFilesIn = (folder: string) => names.map((name) => join(folder, name)).filter(existsSync)

/** Finds the config file in the working directory. Throws unless there is exactly one. */
export function findConfigFile(): string {
  const [file, other] = configFilesIn('.')
  if (other) throw new SetupError(`Both ${file} and ${other} are here. Remove one, or choose with --config`)
  if (file) return file
  throw new SetupError(
    `There is no postern.config.yaml, .json or .js in ${process.cwd()}. Run "postern init", or give --config FILE`,
  )
}
