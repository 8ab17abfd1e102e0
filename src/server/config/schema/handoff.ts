import { z } from 'zod'
import { exactName, flag, webUrl } from './values.js'

/** The settings of a client that may hand its own users off to other clients. */
export const handoffSchema = z.strictObject({
  targets: z.array(z.strictObject({ clientId: exactName, url: webUrl })).min(1, 'name at least one target'),
  createUsers: flag.default(false),
})

export type HandoffSettings = z.output<typeof handoffSchema>
