import { notFound, redirect } from 'next/navigation'
import { api, auth } from '@/auth'

/** Reads from the API with the token of the organization that the page's URL names. */
export async function load<Body>(path: string): Promise<Body> {
  const { organization } = await auth.enforce()
  const result = await api.get<Body>(path)
  if (result.ok) return result.body
  if (result.status === 404) notFound()
  // The API may hear of a revocation a moment before this app does.
  if (result.error.code === 'token_refused') redirect(`/auth/login?organization=${organization?.id}`)
  throw result.error
}
