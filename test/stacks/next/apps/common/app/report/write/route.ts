import { auth } from '@/auth'

export async function POST() {
  await auth.enforce()
  return Response.json({ hasToken: Boolean((await auth.session())?.accessToken) })
}
