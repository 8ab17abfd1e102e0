import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { projectRoot } from '../support/cli.js'

/** The files of a guide in docs, by name. Each is a `tsx` block whose first line is a comment with its name. */
export function filesOfGuide(page) {
  const guide = readFileSync(join(projectRoot, 'docs', page), 'utf8')
  const blocks = [...guide.matchAll(/^```tsx\n\/\/ (.+)\n([\s\S]+?)^```$/gm)]
  return Object.fromEntries(blocks.map(([, name, code]) => [name, code]))
}

export const linesIn = (...files) => files.flatMap((code) => code.trimEnd().split('\n')).length
