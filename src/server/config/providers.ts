import { z } from 'zod'
import { scopeName, text, webUrl } from './values.js'

export const providerSchema = z.strictObject({
  type: text,
  name: text.optional(),
  authority: webUrl.optional(),
  clientId: text,
  clientSecret: text.optional(),
  scopes: z.array(scopeName).optional(),
})
