import { z } from 'zod'
import { wholeNumber } from '../../../config/schema/values.js'

export const paging = z.strictObject({
  cursor: z.string().max(2048).optional(),
  limit: wholeNumber(1, 200).optional(),
})

export const searching = paging.extend({ search: z.string().max(256).optional() })

export const roles = z.array(z.string()).max(1000)
