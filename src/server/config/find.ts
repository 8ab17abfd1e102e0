import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { SetupError } from '../core/setup-error.js'

const filesIn = (folder: string, extensions: readonly string[]) =>
  extensions.map((extension) => join(folder, `postern.config.${extension}`)).filter(existsSync)

/** A TypeScript file counts only if there is no other, because a `.js` file beside it is what it was compiled to. */
export function configFilesIn(folder: string): string[] {
  const files = filesIn(folder, ['yaml', 'yml', 'json', 'js', 'mjs'])
  return files.length > 0 ? files : filesIn(folder, ['ts', 'mts'])
}

/**
 * Finds the one config file in the working directory. Returns undefined if there is none, and environment
 * variables stand in for it.
 */
export function findConfigFile(): string | undefined {
  const [file, other] = configFilesIn('.')
  if (other) throw new SetupError(`Both ${file} and ${other} are here. Remove one, or choose with --config`)
  if (file || process.env.POSTERN_ISSUER !== undefined || process.env.POSTERN_DATABASE !== undefined)
    return file
  throw new SetupError(
    `There is no postern.config.yaml, .json, .js or .ts in ${process.cwd()}. Run "postern init", give ` +
      '--config FILE, or set POSTERN_ISSUER and POSTERN_DATABASE',
  )
}
