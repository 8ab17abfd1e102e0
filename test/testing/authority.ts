import { createTestAuthority } from 'postern/testing'
import { onTestFinished } from 'vitest'

export async function startTestAuthority(options = {}) {
  const authority = await createTestAuthority(options)
  onTestFinished(() => authority.close())
  return authority
}
