import Link from 'next/link'
import { Frame } from './frame'

export default function NotFound() {
  return (
    <Frame>
      <section>
        <h1>Not found</h1>
        <p className="note">There is no such page, or it belongs to a project that you may not see.</p>
        <Link href="/">Your projects</Link>
      </section>
    </Frame>
  )
}
