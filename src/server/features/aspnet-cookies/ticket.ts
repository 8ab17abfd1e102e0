/** What ASP.NET Core keeps in a sign-in cookie: its `AuthenticationTicket`. */
export interface Ticket {
  /** The claims of all its identities, in order. Those of an identity's actor are not the user's, and are left out. */
  readonly claims: readonly (readonly [type: string, value: string])[]
  readonly properties: ReadonlyMap<string, string>
}

/** Every version from ASP.NET Core 1.0 to 10 writes these. */
const [ticketVersion, propertiesVersion] = [5, 1]

/** This string stands for a field's default. */
const placeholder = '\0'
const defaultNameType = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/name'

class Malformed extends Error {}

/** Reads the types of .NET's `BinaryWriter`. Every item takes a byte at least, so no count can make it loop for long. */
function readerOf(bytes: Buffer) {
  let offset = 0
  function take(length: number): Buffer {
    if (length > bytes.length - offset) throw new Malformed()
    offset += length
    return bytes.subarray(offset - length, offset)
  }

  const int = () => take(4).readUInt32LE()
  function string(): string {
    let length = 0
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = take(1).readUInt8()
      length |= (byte & 0x7f) << shift
      if (byte < 0x80) return take(length).toString()
    }
    throw new Malformed()
  }
  function list<Item>(readItem: () => Item): Item[] {
    const items: Item[] = []
    for (let left = int(); left > 0; left--) items.push(readItem())
    return items
  }
  return {
    int,
    string,
    list,
    flag: () => take(1).readUInt8() !== 0,
    pairs: () => list(() => [string(), string()] as const),
    skipStrings(count: number): void {
      for (let left = count; left > 0; left--) string()
    },
  }
}

type Reader = ReturnType<typeof readerOf>

/** Returns undefined if the bytes are not a ticket in the format of ASP.NET Core's `TicketSerializer`. */
export function readTicket(bytes: Buffer): Ticket | undefined {
  const reader = readerOf(bytes)
  try {
    if (reader.int() !== ticketVersion) return undefined
    // The scheme comes first. It was one of the purposes, so it is known.
    reader.skipStrings(1)
    const claims = reader.list(() => claimsOfIdentity(reader)).flat()
    return reader.int() === propertiesVersion ? { claims, properties: new Map(reader.pairs()) } : undefined
  } catch (error) {
    if (error instanceof Malformed) return undefined
    throw error
  }
}

function claimsOfIdentity(reader: Reader): Ticket['claims'] {
  const claims = ownClaims(reader)
  // Each flag says that an actor follows, which is an identity too.
  while (reader.flag()) ownClaims(reader)
  return claims
}

function ownClaims({ string, list, flag, pairs, skipStrings }: Reader): Ticket['claims'] {
  const orDefault = (text: string, byDefault: string) => (text === placeholder ? byDefault : text)
  const [_authenticationType, nameType, _roleType] = [
    string(),
    orDefault(string(), defaultNameType),
    string(),
  ]
  const claims = list(() => {
    const claim = [orDefault(string(), nameType), string()] as const
    // The value's type, the issuer, the original issuer and the claim's properties are not needed.
    skipStrings(3)
    pairs()
    return claim
  })
  const hasBootstrapContext = flag()
  if (hasBootstrapContext) skipStrings(1)
  return claims
}
