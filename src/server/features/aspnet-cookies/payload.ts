import { createDecipheriv, createHmac, timingSafeEqual } from 'node:crypto'

// This is the format in which ASP.NET Core's Data Protection protects anything, with its default algorithms:
// magic (4) ‖ key id (16) ‖ key modifier (16) ‖ IV (16) ‖ ciphertext ‖ MAC (32)

export interface Payload {
  readonly keyId: string
  readonly bytes: Buffer
}

const magic = Buffer.from('09f0c9f0', 'hex')
const [keyIdAt, modifierAt, ivAt, ciphertextAt] = [4, 20, 36, 52]
const [blockSize, macSize] = [16, 32]

/** Data Protection's fingerprint of AES-256-CBC with HMAC-SHA256, which goes into every derived key. */
const contextHeader = Buffer.from(
  '000000000020000000100000002000000020ea10387ac9273b7fd5321177776f1530' +
    'f946d3c71d60dd7b287366d81cb03fe5e5a701fa16f1554f1581fddd576ce844',
  'hex',
)

/** Returns undefined if the text is not the base64url of a payload. */
export function readPayload(text: string): Payload | undefined {
  const bytes = Buffer.from(text, 'base64url')
  const isPayload =
    bytes.length >= ciphertextAt + blockSize + macSize && magic.equals(bytes.subarray(0, keyIdAt))
  return isPayload ? { keyId: guidOf(bytes.subarray(keyIdAt, modifierAt)), bytes } : undefined
}

/** .NET writes the first three groups of a GUID in little-endian order. */
function guidOf(bytes: Buffer): string {
  const group = (start: number, end: number) => Buffer.from(bytes.subarray(start, end))
  const reversed = [group(0, 4), group(4, 6), group(6, 8)].map((part) => part.reverse())
  return [...reversed, group(8, 10), group(10, 16)].map((part) => part.toString('hex')).join('-')
}

/** Returns undefined unless the payload was protected with this key for exactly these purposes. */
export function unprotect(
  { bytes }: Payload,
  masterKey: Buffer,
  purposes: readonly string[],
): Buffer | undefined {
  const label = [bytes.subarray(0, modifierAt), uint32(purposes.length), ...purposes.map(lengthPrefixed)]
  const context = [contextHeader, bytes.subarray(modifierAt, ivAt)]
  // NIST SP 800-108 §4.1, in counter mode. One block of HMAC-SHA512 gives both keys.
  const keys = createHmac('sha512', masterKey)
    .update(Buffer.concat([uint32(1), ...label, Buffer.of(0), ...context, uint32(512)]))
    .digest()

  // The MAC is checked before anything is decrypted, so that the padding is no oracle.
  const mac = createHmac('sha256', keys.subarray(32)).update(bytes.subarray(ivAt, -macSize)).digest()
  if (!timingSafeEqual(mac, bytes.subarray(-macSize))) return undefined

  const decipher = createDecipheriv('aes-256-cbc', keys.subarray(0, 32), bytes.subarray(ivAt, ciphertextAt))
  try {
    return Buffer.concat([decipher.update(bytes.subarray(ciphertextAt, -macSize)), decipher.final()])
  } catch {
    return undefined
  }
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4)
  bytes.writeUInt32BE(value)
  return bytes
}

/** .NET's `BinaryWriter` puts a string's length before it, seven bits to a byte. */
function lengthPrefixed(text: string): Buffer {
  const bytes = Buffer.from(text)
  const length: number[] = []
  let rest = bytes.length
  for (; rest >= 0x80; rest >>>= 7) length.push((rest & 0x7f) | 0x80)
  return Buffer.concat([Buffer.of(...length, rest), bytes])
}
