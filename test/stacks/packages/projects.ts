import { mkdirSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import manifest from '../../../package.json' with { type: 'json' }
import { run } from '../../package/repository.js'
import { folderWith, projectRoot } from '../../support/cli.js'
import { tarball } from '../packed.js'

/** The subpaths that both packages have, without their leading dot. */
export const libraries = Object.keys(manifest.exports)
  .filter((subpath) => !['.', './package.json'].includes(subpath))
  .map((subpath) => subpath.slice(1))

/** An app's folder for the current test, with `files` and these packages installed from their tarballs. */
export async function projectWith(packages, files = {}) {
  const project = folderWith({ 'package.json': '{ "type": "module" }', ...files })
  const flags = ['--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund']
  await run(project, ['npm', 'install', ...flags, ...packages.map((name) => tarball(name))])
  return project
}

/** Lends an app this project's own copies of packages, such as its framework. */
export function lend(project, names) {
  for (const name of names) {
    const link = join(project, 'node_modules', name)
    mkdirSync(dirname(link), { recursive: true })
    symlinkSync(join(projectRoot, 'node_modules', name), link)
  }
}

export const tsc = join(projectRoot, 'node_modules/.bin/tsc')
