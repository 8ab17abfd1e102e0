import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

const root = dirname(createRequire(import.meta.url).resolve('postern/package.json'))

/** The benchmark runs from its build, so it finds the project's other files through the package. */
export const inProject = (path: string): string => join(root, path)
