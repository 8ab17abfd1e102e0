import { z } from 'zod'
import { exactName, flag, listOf, text, wholeNumber } from './values.js'

/** Kubernetes requires an RFC 1123 name. The limit leaves room for a prefix. */
export const kubernetesName = z
  .string()
  .regex(/^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/, 'expected at most 63 small letters, digits and "-"')

const labelValue = z.string().regex(/^[a-z\d](?:[\w.-]{0,61}[a-z\d])?$/i, "expected a label's value")
const labelName = /^(?:[a-z\d.-]{1,253}\/)?[A-Za-z\d](?:[\w.-]{0,61}[A-Za-z\d])?$/

const workloadSchema = z.strictObject({
  name: kubernetesName,
  runs: listOf(exactName),
  namespace: kubernetesName.optional(),
  serviceAccount: kubernetesName.optional(),
  labels: z
    .record(text, labelValue)
    .refine((labels) => Object.keys(labels).length > 0, 'would select every pod. Name a label')
    .refine((labels) => Object.keys(labels).every((name) => labelName.test(name)), "expected labels' names")
    .optional(),
  port: wholeNumber(1, 65_535).optional(),
})

/** Describes where the clients and APIs run. Only `postern export` reads it. */
export const meshSchema = z.strictObject({
  namespace: kubernetesName.default('default'),
  trustDomain: text.regex(/^[a-z\d._-]+$/, 'expected a name such as cluster.local').default('cluster.local'),
  server: kubernetesName.default('postern'),
  ingress: kubernetesName.default('gateway'),
  outside: listOf(exactName),
  checkTokens: flag.default(true),
  sidecar: z.enum(['envoy', 'istio', 'none']).optional(),
  workloads: listOf(workloadSchema),
})

export type MeshSettings = z.output<typeof meshSchema>
