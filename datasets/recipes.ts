// Where real corpora of the papers' kinds come from, and how each download is checked.

export type Checksum =
  /** A known digest, of the download or of what it unpacks to. */
  | { readonly algorithm: string; readonly of: 'archive' | 'content'; readonly digest: string }
  /** The publisher's list of digests, as sha256sum prints them or as a Metalink. */
  | { readonly algorithm: string; readonly list: string };

export interface Recipe {
  readonly description: string;
  /** A .gz file, or a .zip file with one member. */
  readonly url: string;
  /** Without one, the first download's SHA-256 is recorded, and later ones must match it. */
  readonly checksum?: Checksum;
  /** Keeps only the sequences of a FASTA file: in upper case, one to a line. */
  readonly fasta?: boolean;
}

const KERNEL = 'https://cdn.kernel.org/pub/linux/kernel/v6.x';
const UNIPROT = 'https://ftp.uniprot.org/pub/databases/uniprot/current_release/knowledgebase/complete';

export const RECIPES: ReadonlyMap<string, Recipe> = new Map(
  Object.entries<Recipe>({
    wiki: {
      description: 'enwik9: the first 10^9 bytes of the English Wikipedia dump of 3 March 2006',
      url: 'https://mattmahoney.net/dc/enwik9.zip',
      // From mattmahoney.net/dc/textdata.html. The zip file itself has changed over the years.
      checksum: { algorithm: 'sha1', of: 'content', digest: '2996e86fb978f93cca8f566cc56998923e7fe581' },
    },
    kernel: {
      description: 'The sources of Linux 6.1, as a tar file',
      url: `${KERNEL}/linux-6.1.tar.gz`,
      checksum: { algorithm: 'sha256', list: `${KERNEL}/sha256sums.asc` },
    },
    dna: {
      description: 'The human genome, assembly hg38',
      url: 'https://hgdownload.soe.ucsc.edu/goldenPath/hg38/bigZips/hg38.fa.gz',
      // What several independent projects quote from md5sum.txt in the same folder.
      checksum: { algorithm: 'md5', of: 'archive', digest: '1c9dcaddfa41027f17cd8f7a82c7293b' },
      fasta: true,
    },
    proteins: {
      description: 'The sequences of the current Swiss-Prot release',
      url: `${UNIPROT}/uniprot_sprot.fasta.gz`,
      checksum: { algorithm: 'md5', list: `${UNIPROT}/RELEASE.metalink` },
      fasta: true,
    },
    gutenberg: {
      description: 'English books from Project Gutenberg, as joined for the Pizza&Chili corpus',
      url: 'https://pizzachili.dcc.uchile.cl/texts/nlang/english.gz',
    },
  }),
);
