import { randomBytes } from 'node:crypto'
import { closeSync, existsSync, fsyncSync, linkSync, mkdirSync, openSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'

export const draftNameFor = (file: string): string => `${file}.${randomBytes(6).toString('hex')}.partial`

/** Returns the file that a draft was to become, or `undefined` if the name is not a draft's. */
export const targetOfDraft = (draft: string): string | undefined =>
  /^(.+)\.[0-9a-f]{12}\.partial$/.exec(draft)?.[1]

/** Creates a temporary file beside `file` that only its owner can read. The caller removes it afterwards. */
export function createDraft(file: string, content: string): string {
  const draft = draftNameFor(file)
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  writeFileSync(draft, content, { mode: 0o600, flag: 'wx' })
  return draft
}

/**
 * Makes a draft appear as `file`, whole or not at all. Returns false if `file` exists: a hard link, unlike a
 * rename, cannot replace a file that another process has just created.
 */
export function publishDraft(draft: string, file: string): boolean {
  const descriptor = openSync(draft, 'r+')
  try {
    fsyncSync(descriptor)
  } finally {
    closeSync(descriptor)
  }

  try {
    linkSync(draft, file)
    return true
  } catch (error) {
    if (existsSync(file)) return false
    throw error
  }
}
