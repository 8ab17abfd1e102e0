import { mkdir, rename, writeFile } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { isSqliteFile } from '../../config/rules/storage.js'
import type { Settings } from '../../config/schema/settings.js'
import type { Needs } from '../services.js'
import { messageFor, type Transport } from './message.js'

const folderOf = ({ mail, database }: Settings): string =>
  mail.outbox ?? resolve(isSqliteFile(database) ? dirname(database) : 'data', 'outbox')

/**
 * Writes each mail to an .eml file that only the server's user can read. It is used if no mail server is set.
 */
export function folderTransport({ settings, clock, log }: Needs<'settings' | 'clock' | 'log'>): Transport {
  const folder = folderOf(settings)

  return async (id, mail) => {
    const { createTransport } = await import('nodemailer')
    const message = messageFor(settings, id, mail)
    // The body's encoding breaks long lines, so the link is repeated where it can be copied from a terminal.
    const link = mail.url ? { 'X-Link': { prepared: true, value: mail.url } } : {}
    const composer = createTransport({ streamTransport: true, buffer: true, newline: 'windows' })
    const composed = await composer.sendMail({ ...message, headers: { ...message.headers, ...link } })

    const file = join(folder, `${new Date(clock()).toISOString().replaceAll(':', '')}-${id}.eml`)
    // The file is renamed into place, so a program that watches the folder never sees half a mail.
    const draft = join(folder, `.${id}.tmp`)
    await mkdir(folder, { recursive: true, mode: 0o700 })
    await writeFile(draft, composed.message, { mode: 0o600, flush: true })
    await rename(draft, file)
    log.info({ file }, 'mail written to the outbox, as mail.smtp is not set')
  }
}
