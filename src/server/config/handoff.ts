import { z } from 'zod'
import { exactName, flag, text } from './values.js'

/** What a client that vouches for its own users may do. */
export const handoffSchema = z.strictObject({
  targets: z.array(z.strictObject({ clientId: exactName, url: text })).min(1, 'name at least one target'),
  createUsers: flag.default(false),
})
