# M. A. A. Boon, R. D. van der Mei and E. M. M. Winands, "Queueing networks with a single shared
# server: light and heavy traffic".

# Table 1. The system is given at load 0.5; each row scales its arrival rates.
table-1:
  inputs:
    system:
      kind: polling
      queues:
        - name: first
          arrival: {mean: 132}
          service: {mean: 1, scv: 0}
          policy: gated
          routing: {finish: 1}
        - name: second
          arrival: {mean: 13.2}
          service: {mean: 1, scv: 0}
          switchover: {mean: 2, scv: 0}
          policy: gated
          routing: {finish: 1}
        - name: finish
          service: {mean: 5, scv: 0}
          switchover: {mean: 2, scv: 0}
          policy: gated
  rows:
    - inputs: {load: 0.01}
      values:
        W1: "2.05"
        W1 approx: "2.04"
        W2: "2.05"
        W2 approx: "2.04"
        W3: "2.02"
        W3 approx: "2.04"
    - inputs: {load: 0.1}
      values:
        W1: "2.53"
        W1 approx: "2.40"
        W2: "2.56"
        W2 approx: "2.45"
        W3: "2.26"
        W3 approx: "2.39"
    - inputs: {load: 0.3}
      values:
        W1: "3.87"
        W1 approx: "3.53"
        W2: "4.01"
        W2 approx: "3.74"
        W3: "3.18"
        W3 approx: "3.51"
    - inputs: {load: 0.5}
      values:
        W1: "6.07"
        W1 approx: "5.57"
        W2: "6.45"
        W2 approx: "6.05"
        W3: "5.04"
        W3 approx: "5.52"
    - inputs: {load: 0.7}
      values:
        W1: "10.95"
        W1 approx: "10.34"
        W2: "11.95"
        W2 approx: "11.46"
        W3: "9.62"
        W3 approx: "10.22"
    - inputs: {load: 0.9}
      values:
        W1: "34.87"
        W1 approx: "34.17"
        W2: "39.05"
        W2 approx: "38.49"
        W3: "33.00"
        W3 approx: "33.69"
    - inputs: {load: 0.99}
      values:
        W1: "356.60"
        W1 approx: "355.86"
        W2: "403.97"
        W2 approx: "403.39"
        W3: "349.85"
        W3 approx: "350.57"
