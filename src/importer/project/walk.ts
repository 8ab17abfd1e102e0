import { opendir, stat } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { readFault, unreadable } from '../../server/config/formats/source.js'
import type { Report } from '../core/findings.js'

/** Build output and packages hold copies of the project's files, and samples of other people's. */
const isSkipped = (folder: string) => /^(?:bin|obj|node_modules|\..*)$/i.test(folder)

/** Numbered scripts build on each other, so V2 comes before V10. */
const byPath = new Intl.Collator('en', { numeric: true }).compare

const mostEntries = 100_000

/** Lists the files below `roots` in the order of their paths, so that every run reads them alike. */
export async function filesBelow(
  roots: readonly string[],
  report: Report,
  limit = mostEntries,
): Promise<string[]> {
  const files: string[] = []
  const folders = [...roots]
  let entries = 0

  for (const folder of folders) {
    try {
      for await (const entry of await opendir(folder)) {
        if (++entries > limit) break
        const file = join(folder, entry.name)
        if (entry.isFile()) files.push(file)
        else if (entry.isDirectory()) folders.push(...(isSkipped(entry.name) ? [] : [file]))
        else if (entry.isSymbolicLink() && !isSkipped(entry.name)) {
          // A linked file is how a container mounts its settings. A linked folder may lead anywhere, or in a circle.
          if ((await stat(file).catch(() => undefined))?.isFile()) files.push(file)
          else
            report('note', { file }, 'is a link, and is not followed. To import what it leads to, name that')
        }
      }
    } catch (error) {
      throw unreadable(folder, { message: readFault(error) })
    }
    if (entries > limit) {
      throw unreadable(roots.join(' and '), {
        message: `holds more than the limit of ${limit} files and folders. Name the folder of the server's project`,
      })
    }
  }
  // One folder may have been named inside another.
  return [...new Map(files.map((file) => [resolve(file), file])).values()].sort(byPath)
}
