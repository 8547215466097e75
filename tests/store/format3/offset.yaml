seed: 7
replications: 5000
keep_replicates: false
sample_size: 2
model: ar
innovations: t(df=2)
plugins: [offset.py]
estimators: [far]
