import { z } from 'zod'
import { exactName, flag, webUrl } from './values.js'

/** The settings of a client that may hand its own users off to other clients. */
export const handoffSchema = z.strictObject({
  /**
   * The client may hand users off to these apps. A request may leave out `target` if there is only one. A target's
   * `requireConsent` is skipped, because listing it is your consent, but `prompt=consent` still asks.
   */
  targets: z
    .array(
      z.strictObject({
        /** This is the id of the client that receives the user. */
        clientId: exactName,
        /** The browser goes to this URL of that app. */
        url: webUrl,
      }),
    )
    .min(1, 'name at least one target'),
  /**
   * Lets a hand-off create an account for an unknown `external_id`, with `accounts.defaultRoles` and no password.
   * Each client has its own set of these ids.
   */
  createUsers: flag.default(false),
})

export type HandoffSettings = z.output<typeof handoffSchema>
