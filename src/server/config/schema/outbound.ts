import { z } from 'zod'
import { hook } from './hooks.js'
import { listOf, text } from './values.js'

/** Returns the IP addresses of a host name. */
export type LookupHook = (hostname: string) => readonly string[] | Promise<readonly string[]>

const isHost = (host: string) => /^[^\s/\\?#@*]+$/.test(host) && URL.canParse(`https://${host}`)

export const outboundSchema = z.strictObject({
  allowedHosts: listOf(text.refine(isHost, 'expected a host such as idp.corp.example or 10.0.0.5:8443')),
  /** A PEM file of the CAs that are trusted for `allowedHosts`, in place of the system's. */
  ca: text.optional(),
  lookup: hook<LookupHook>().optional(),
})
