import Link from 'next/link'

export default function Links() {
  return (
    <main>
      <h1>A static page</h1>
      <Link href="/stock" prefetch={false}>
        Stock
      </Link>
    </main>
  )
}
