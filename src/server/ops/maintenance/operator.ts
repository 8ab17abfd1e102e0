import { userInfo } from 'node:os'
import type { Settings } from '../../config/schema/settings.js'
import { createLog } from '../../core/log.js'

/** Standard output is the command's own. */
export const commandLog = ({ log }: Settings) =>
  createLog({ ...log, level: 'warn', destination: process.stderr })

export function operatingSystemUser(): string {
  try {
    return userInfo().username
  } catch {
    // A container may run under an id that has no name.
    return `uid ${process.getuid?.()}`
  }
}
