import { join } from 'node:path'
import { inject } from 'vitest'

/** The path of the package `name`, packed as it would be published. It is packed once for a whole run. */
export function tarball(name = 'postern') {
  const path = inject('tarballs')[name]
  if (!path) throw new Error(`No package named ${name} is packed.`)
  return path
}

/** The path of a program that this folder's package.json installs. */
export const program = (name) => join(import.meta.dirname, 'node_modules/.bin', name)
