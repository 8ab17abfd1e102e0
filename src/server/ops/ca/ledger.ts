import { join } from 'node:path'
import { z } from 'zod'
import { SetupError } from '../../core/setup-error.js'
import { OWNER_ONLY, readIfExists, updateFile } from './files.js'

/** Times are milliseconds since 1970. */
const time = z.number()

/** A service whose certificate the CA keeps renewing. */
const service = z.object({
  name: z.string(),
  dnsNames: z.array(z.string()),
  addresses: z.array(z.string()),
  lifetimeSeconds: z.number(),
  folder: z.string(),
  /** The PEM key is stored here, because someone who can write to `folder` must not choose what the CA signs. */
  publicKey: z.string(),
  certificate: z.object({ pem: z.string(), serial: z.string(), renewAt: time, expiresAt: time }),
})

const issued = z.object({
  serial: z.string(),
  name: z.string(),
  expiresAt: time,
  /** Set if the service has since been given another key. */
  isReplaced: z.boolean().optional(),
  revokedAt: time.optional(),
})

const ledger = z.object({
  trustDomain: z.string(),
  services: z.array(service),
  issued: z.array(issued),
  crl: z.object({
    pem: z.string(),
    number: z.number(),
    lifetimeSeconds: z.number(),
    renewAt: time,
    expiresAt: time,
  }),
})

/** The CA's state. All its files are derived from this, except its own certificate and the private keys. */
export type Ledger = z.infer<typeof ledger>
export type Service = z.infer<typeof service>

export const ledgerFile = (folder: string): string => join(folder, 'ledger.json')

export async function readLedger(folder: string): Promise<Ledger> {
  const file = ledgerFile(folder)
  const text = await readIfExists(file)
  if (text === undefined)
    throw new SetupError(`There is no CA in ${folder}. Run "postern ca init", or give --dir`)
  try {
    return ledger.parse(JSON.parse(text))
  } catch {
    throw new SetupError(`${file} is damaged. Restore it from a backup: it holds the revocations`)
  }
}

export const writeLedger = (folder: string, content: Ledger): Promise<void> =>
  updateFile(ledgerFile(folder), `${JSON.stringify(content, null, 2)}\n`, OWNER_ONLY)
