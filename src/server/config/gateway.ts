import { z } from 'zod'
import { listOf, text } from './values.js'

const routeSchema = z.strictObject({
  host: text.optional(),
  path: text.startsWith('/', 'must start with "/"'),
  methods: z.array(text.regex(/^[A-Z-]+$/, 'expected an HTTP method in capitals, such as GET')).optional(),
  audience: text.optional(),
  policy: z.union([text, z.record(text, z.json())], 'expected a policy such as { scope: a }').optional(),
})

export const gatewaySchema = z.strictObject({
  proxy: z.enum(['nginx', 'traefik', 'envoy']),
  routes: listOf(routeSchema),
})
