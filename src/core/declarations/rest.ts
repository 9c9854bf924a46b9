// What the dj-rest-auth dialect adds to the tables.

export interface RestTables {
  /** `renewed_at` is null for a key from Django, which lasts however long it goes unused. */
  anteroom_rest_keys: { digest: string; session_id: number; renewed_at: number | null }
  /** Addresses that someone tried to sign up with while another account held them. */
  anteroom_contested_addresses: { digest: string; expires_at: number }
}
