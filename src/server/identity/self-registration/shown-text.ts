import { hash } from 'node:crypto'
import type { Client } from '../../config/schema/client.js'
import type { Texts } from '../../platform/i18n/index.js'

export const longestName = 60

/** Makes a stranger's text safe to show: one short line, with nothing that hides, reorders or covers other text. */
export function harmlessText(given: string, longest: number): string {
  const clean = given
    .normalize('NFC')
    .replace(/[\s\p{Z}]+/gu, ' ')
    .replace(/[\p{C}\p{Default_Ignorable_Code_Point}]/gu, '')
    .replace(/(\p{M}{3})\p{M}+/gu, '$1')
    .replace(/ +/g, ' ')
  const characters = [...clean.trim()]
  return characters.length > longest ? `${characters.slice(0, longest - 1).join('')}…` : characters.join('')
}

/** Returns the name that a self-registered client gives itself, if anything of it can be seen. */
export const claimedNameOf = ({ clientName = '' }: Client): string | undefined =>
  harmlessText(clientName, longestName) || undefined

/** Names an app on a page. A name that nobody has checked never appears without a note that says so. */
export function appNameOf(client: Client, { selfRegistered: t }: Texts): string {
  if (!client.selfRegistered) return client.clientName ?? client.clientId
  return t.unverifiedName(claimedNameOf(client) ?? t.unnamed)
}

/** Returns a digest of how a self-registered client presents itself, which shows whether that has changed. */
export function appearanceOf({ selfRegistered }: Client): string | undefined {
  if (!selfRegistered) return undefined
  const { client_name, client_uri, tos_uri, policy_uri, token_endpoint_auth_method } = selfRegistered.metadata
  const shown = [client_name, client_uri, tos_uri, policy_uri, token_endpoint_auth_method]
  return hash('sha256', JSON.stringify(shown), 'base64url')
}
