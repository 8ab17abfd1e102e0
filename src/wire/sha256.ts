import { base64url } from 'jose'
import { builtin, hasNode } from './runtime/node.js'

/** Returns the hash in base64url, as PKCE and DPoP need it. Node's own function is several times as fast. */
export async function sha256(text: string): Promise<string> {
  if (hasNode) return builtin('node:crypto').hash('sha256', text, 'base64url')
  return base64url.encode(
    new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text))),
  )
}
