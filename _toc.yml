format: jb-book
root: chapters/index
parts:
  - caption: Before you start
    numbered: 1
    chapters:
      - file: chapters/primer
  - caption: "Part I: The 2010 report, rerun"
    numbered: 1
    chapters:
      - file: chapters/algorithms
      - file: chapters/setup
      - file: chapters/temperature
      - file: chapters/perturbation
      - file: chapters/convergence
      - file: chapters/quality
      - file: chapters/verdicts
  - caption: "Part II: Doing better"
    numbered: 1
    chapters:
      - file: chapters/open-questions
      - file: chapters/rivals
      - file: chapters/ideas
      - file: chapters/pooling
      - file: chapters/build
      - file: chapters/other-problems
      - file: chapters/contest
      - file: chapters/finalists
      - file: chapters/rare-losses
      - file: chapters/call-centre
      - file: chapters/related
      - file: chapters/advice
  - caption: Manual
    chapters:
      - file: docs/simulators
      - file: docs/limits
      - file: docs/picking
      - file: docs/comparing
      - file: docs/settling
      - file: docs/report
      - file: docs/what-if
      - file: docs/failures
      - file: docs/workers
      - file: docs/decks
      - file: docs/programs
      - file: docs/checkpoints
      - file: docs/earlier-data
      - file: docs/laboratory
      - file: docs/ranking
      - file: docs/studies
      - file: docs/performance
      - file: docs/api
  - caption: Appendices
    numbered: 1
    chapters:
      - file: chapters/glossary
      - file: chapters/gallery
      - file: chapters/counterparts
      - file: chapters/errata
      - file: chapters/references
