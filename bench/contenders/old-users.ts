import { hash } from 'node:crypto'

const guidOf = (hex: string) => hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5')

/** Version 3, SHA-256, 10,000 iterations, a salt of 16 bytes. */
const hashHeader = '01000000010000271000000010'

export const oldRole = { id: 'r1', name: 'Customer' }

/** The same users on both sides, with ids and names in no order, as real ones are. */
export function oldUser(number: number) {
  const random = hash('sha512', String(number), 'hex')
  const username = `${random.slice(32, 38)}${number}`
  return {
    id: guidOf(random),
    username,
    email: `${username}@example.com`,
    passwordHash: Buffer.from(hashHeader + random.slice(32), 'hex').toString('base64'),
    name: `User ${number}`,
  }
}
