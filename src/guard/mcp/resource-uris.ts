import { lookupIn, type PolicyLookup } from './policy-table.js'

/** Unlike `decodeURIComponent`, this does not give up at a malformed escape, so the others are still decoded. */
const decoded = (uri: string) =>
  uri.replace(/(?:%[\da-f]{2})+/gi, (escapes) =>
    new TextDecoder().decode(Uint8Array.from(escapes.slice(1).split('%'), (hex) => Number.parseInt(hex, 16))),
  )

const parsed = (uri: string) => (URL.canParse(uri) ? new URL(uri).href : uri)

const resolved = (uri: string) => parsed(decoded(parsed(uri)))

/**
 * A resource has many spellings. The SDKs parse a URI before they look it up, a handler may decode it before or after
 * that, and it may ignore a query or a fragment. So the URI and the keys are read in each way, and each must pass.
 */
export function lookupByUri({ entries }: PolicyLookup): PolicyLookup {
  const lookups = [decoded, parsed, resolved].map((read) => lookupIn(entries, read))
  const exact = lookupIn(
    entries.filter(([key]) => !key.endsWith('*')),
    resolved,
  )
  return {
    entries,
    find(uri) {
      const found = lookups.map((lookup) => lookup.find(uri))
      if (found.some((policies) => policies.length === 0)) return []
      return [...found.flat(), ...exact.find(uri.replace(/[?#].*/s, ''))]
    },
  }
}
